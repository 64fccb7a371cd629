cafe_macros::cafe! {
    #![expose("STACK" as stack)]
    mod! STACK { [Item Stack] op item : -> Item op empty : -> Stack op push : Item Stack -> Stack }
}

fn main() {
    let _ = stack::push(stack::item(), stack::item());
}
